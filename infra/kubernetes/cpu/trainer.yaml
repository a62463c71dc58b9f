# Trainers share the models among them through Redis, so `replicas` is all that scaling takes.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: satsom-trainer
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: satsom-trainer
  template:
    metadata:
      labels:
        app.kubernetes.io/name: satsom-trainer
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      # On SIGTERM the trainer checkpoints and publishes what it holds.
      terminationGracePeriodSeconds: 120
      automountServiceAccountToken: false
      # A service named satsom-trainer would otherwise overwrite SATSOM_TRAINER_PORT.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: trainer
          image: satsom
          imagePullPolicy: IfNotPresent
          envFrom:
            # REDIS_URL, SATSOM_STORE and the AWS_* settings.
            - secretRef:
                name: satsom-trainer
          env:
            - name: SATSOM_THREADS
              valueFrom:
                resourceFieldRef:
                  resource: requests.cpu
          ports:
            - name: health
              containerPort: 9090
          startupProbe:
            httpGet: { path: /healthz, port: health }
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: {}
