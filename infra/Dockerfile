# The trainer on the CPU. With the command `serve --host 0.0.0.0` the same image is the edge.
#   docker build -f infra/Dockerfile -t satsom .
FROM node:24-bookworm-slim AS build
WORKDIR /opt/satsom
COPY package.json package-lock.json .npmrc tsconfig.json LICENSE ./
RUN npm ci --ignore-scripts
COPY apps apps
COPY packages packages
COPY scripts scripts
RUN node scripts/build.mjs && npm ci --omit=dev --omit=optional --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /opt/satsom
COPY --from=build /opt/satsom/package.json /opt/satsom/LICENSE ./
COPY --from=build /opt/satsom/node_modules node_modules
COPY --from=build /opt/satsom/dist dist
COPY infra/health-check.mjs ./
# A new volume mounted here takes this owner.
RUN install -d -o 1000 -g 1000 store
ENV NODE_ENV=production SATSOM_TRAINER_HOST=0.0.0.0 SATSOM_TRAINER_PORT=9090
USER 1000:1000
EXPOSE 9090
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["node", "health-check.mjs"]
ENTRYPOINT ["node", "dist/apps/cli/main.js"]
CMD ["trainer"]
