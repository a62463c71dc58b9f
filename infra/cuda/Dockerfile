# The trainer on an NVIDIA card, for x86-64.
#   docker build -f infra/cuda/Dockerfile -t satsom-cuda .
# tfjs-node-gpu 4.22 needs CUDA 11.2 and cuDNN 8.1, and fails on Node 24.
# Its addon is built on Debian 11, which has the same C library as Ubuntu 20.04.
FROM node:22-bullseye AS build
WORKDIR /opt/satsom
COPY package.json package-lock.json .npmrc tsconfig.json LICENSE ./
RUN npm ci --ignore-scripts
COPY apps apps
COPY packages packages
COPY scripts scripts
RUN node scripts/build.mjs && npm ci --omit=dev --omit=optional --ignore-scripts
# Node finds these from /opt/satsom by looking upwards. The install script downloads libtensorflow.
WORKDIR /opt
COPY infra/cuda/package.json infra/cuda/package-lock.json ./
RUN npm ci

FROM nvidia/cuda:11.2.2-cudnn8-runtime-ubuntu20.04
COPY --from=build /usr/local/bin/node /usr/local/bin/node
COPY --from=build /opt/node_modules /opt/node_modules
WORKDIR /opt/satsom
COPY --from=build /opt/satsom/package.json /opt/satsom/LICENSE ./
COPY --from=build /opt/satsom/node_modules node_modules
COPY --from=build /opt/satsom/dist dist
COPY infra/health-check.mjs ./
# A new volume mounted here takes this owner.
RUN install -d -o 1000 -g 1000 store
ENV NODE_ENV=production SATSOM_TRAINER_HOST=0.0.0.0 SATSOM_TRAINER_PORT=9090
# Take the card's memory as needed, and keep the kernels that the driver compiles for a newer card.
ENV TF_FORCE_GPU_ALLOW_GROWTH=true CUDA_CACHE_PATH=/tmp/cuda-cache CUDA_CACHE_MAXSIZE=2147483648
USER 1000:1000
EXPOSE 9090
HEALTHCHECK --interval=10s --timeout=5s --start-period=300s CMD ["node", "health-check.mjs"]
ENTRYPOINT ["node", "dist/apps/cli/main.js"]
CMD ["trainer", "--device", "cuda"]
