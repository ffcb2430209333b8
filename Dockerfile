# The full image has the compiler that better-sqlite3 needs wherever its prebuilt binary cannot be downloaded.
FROM node:24-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci && npm prune --omit=dev

FROM node:24-bookworm-slim
ENV NODE_ENV=production HOST=0.0.0.0 DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/package.json package.json
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/migrations migrations
COPY --from=build /app/routes/assets routes/assets
COPY --from=build /app/scripts/health.js scripts/health.js
RUN install -d -o node -g node /data && chmod +x dist/cli/main.js && ln -s /app/dist/cli/main.js /usr/local/bin/oslc-feed
USER node
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=15s --timeout=8s --start-period=30s CMD ["node", "scripts/health.js"]
CMD ["node", "dist/cli/main.js", "serve"]
