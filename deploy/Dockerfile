# From the repository's root: docker build --file deploy/Dockerfile --tag vicecity .
FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin vicecity

FROM debian:bookworm-slim
COPY --from=build /source/target/release/vicecity /usr/local/bin/vicecity
# A number, so that Kubernetes can verify runAsNonRoot.
USER 65532:65532
ENV VICECITY_LISTEN=0.0.0.0:50051
EXPOSE 50051
HEALTHCHECK --interval=10s --timeout=5s \
  CMD ["vicecity", "health", "--server", "http://127.0.0.1:50051"]
ENTRYPOINT ["vicecity"]
CMD ["serve"]
