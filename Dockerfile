FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/flowlims
ENV PATH=/opt/flowlims/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.txt ./
RUN pip install --requirement requirements.txt
COPY . ./
RUN pip install --no-deps .

FROM python:3.11-slim-bookworm
# What WeasyPrint needs. The fonts come with the Python packages.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 tzdata \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --shell /usr/sbin/nologin flowlims \
    && install -d -o flowlims -g flowlims -m 0700 /data /backups
COPY --from=build /opt/flowlims /opt/flowlims
ENV PATH=/opt/flowlims/bin:$PATH PYTHONUNBUFFERED=1 FLOWLIMS_DATA_DIR=/data
USER 10001
WORKDIR /home/flowlims
EXPOSE 8000
CMD ["gunicorn", "--config", "python:lims.operations.gunicorn_settings", "lims.wsgi"]
