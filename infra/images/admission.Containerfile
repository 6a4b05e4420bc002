# From the root of a clone: docker build -f infra/images/admission.Containerfile -t hermes-admission .
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY . .
RUN infra/images/build

FROM ${BASE}
COPY --from=build /out/cli /opt/hermes/cli
RUN ln -s /opt/hermes/cli/bin/hermes.js /usr/local/bin/hermes && mkdir /var/lib/hermes && chown 65532:65532 /var/lib/hermes
ENV NODE_ENV=production XDG_DATA_HOME=/var/lib
COPY --from=build /out/admission /opt/hermes/admission
USER 65532:65532
EXPOSE 8443
HEALTHCHECK --interval=15s --timeout=15s --start-period=60s CMD ["node", "/opt/hermes/admission/lib/health.js"]
ENTRYPOINT ["node", "/opt/hermes/admission/lib/main.js"]
