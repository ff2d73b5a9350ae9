# Any Debian-like image with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.13-slim

FROM ${BASE} AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY migrations migrations
COPY app app
RUN python3 -m venv /opt/topase-sim \
    && /opt/topase-sim/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM ${BASE}
COPY --from=build /opt/topase-sim /opt/topase-sim
COPY docker/entrypoint.sh /usr/local/bin/entrypoint.sh
# Any user may write to the two folders, so that `docker run --user` works. The files are private.
RUN useradd --uid 10001 --no-create-home topase-sim \
    && install --directory --owner 10001 --mode 1777 /data /certs
# The certs folder is relative, so that the curl line printed at the start also works on the host,
# beside a mounted ./certs.
ENV PATH=/opt/topase-sim/bin:$PATH \
    TOPASE_SIM_HOST=0.0.0.0 \
    TOPASE_SIM_SMTP_HOST=0.0.0.0 \
    TOPASE_SIM_DATA_DIR=/data \
    TOPASE_SIM_CERTS_DIR=certs
WORKDIR /
USER 10001
EXPOSE 8443 8080
HEALTHCHECK --interval=5s --timeout=10s --start-period=30s CMD ["topase-sim", "health"]
ENTRYPOINT ["sh", "/usr/local/bin/entrypoint.sh"]
CMD ["serve"]
