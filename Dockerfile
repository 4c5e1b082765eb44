# The image of every Moodshift service in docker-compose.yml.

# The full image has a compiler, for a platform on which some dependency has no wheel.
FROM python:3.13 AS build
RUN python -m venv /opt/venv
WORKDIR /src
COPY . .
# For example gcsfs, to stage on another object store than S3.
ARG EXTRA_PACKAGES=""
RUN /opt/venv/bin/pip install --no-cache-dir --constraint requirements.txt ".[celery,neural,s3,states]" $EXTRA_PACKAGES

FROM python:3.13-slim
# The owner of the home on the host, so that both sides can write to it.
ARG USER_ID=50000
RUN useradd --create-home --no-log-init --non-unique --uid "$USER_ID" moodshift \
    && install --directory --owner moodshift /opt/airflow /srv/moodshift /var/log/airflow /var/cache/moodshift
COPY --from=build /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH \
    AIRFLOW_HOME=/opt/airflow \
    HF_HOME=/var/cache/moodshift/huggingface \
    MOODSHIFT_HOME=/srv/moodshift \
    NUMBA_CACHE_DIR=/var/cache/moodshift \
    PYTHONUNBUFFERED=1
USER moodshift
WORKDIR /srv/moodshift
CMD ["moodshift", "--help"]
