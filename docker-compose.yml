# Moodshift on Airflow's Celery executor. See docs/scale-out.md.
#
#   python3 deploy/set_up.py
#   docker compose up --build --detach --scale worker=4

x-environment: &environment
  MOODSHIFT_HOME: /srv/moodshift
  MOODSHIFT_WAREHOUSE_QUEUE: warehouse
  AIRFLOW__CORE__EXECUTOR: CeleryExecutor
  AIRFLOW__CORE__LOAD_EXAMPLES: "false"
  AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "false"
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
  AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run deploy/set_up.py}
  AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run deploy/set_up.py}
  AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run deploy/set_up.py}
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://airflow:${POSTGRES_PASSWORD:?run deploy/set_up.py}@postgres:5432/airflow
  AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg://airflow:${POSTGRES_PASSWORD:?run deploy/set_up.py}@postgres:5432/airflow
  AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/set_up.py}@redis:6379/0
  AIRFLOW__CELERY__SYNC_PARALLELISM: "1"
  AIRFLOW__CELERY_BROKER_TRANSPORT_OPTIONS__VISIBILITY_TIMEOUT: "86400"
  AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST: >-
    [{"name": "moodshift", "classpath": "pipeline.airflow.bundle.MoodshiftBundle", "kwargs": {}}]
  AIRFLOW__DAG_PROCESSOR__PARSING_PROCESSES: "1"
  AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL: "120"
  AIRFLOW__LOGGING__BASE_LOG_FOLDER: /var/log/airflow
  AIRFLOW__LOGGING__NAMESPACE_LEVELS: http.access=WARNING
  # Seconds of silence after which a worker counts as lost, and its task goes to another.
  AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: ${WORKER_LOST_AFTER:-60}
  AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "30"

x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  cap_drop: [ALL]
  logging:
    driver: local

x-airflow: &airflow
  <<: *common
  build: &build
    context: .
    args:
      USER_ID: ${USER_ID:?run deploy/set_up.py}
      EXTRA_PACKAGES: ${EXTRA_PACKAGES:-}
  init: true
  environment: *environment
  volumes:
    - ${MOODSHIFT_HOME:-./moodshift-home}:/srv/moodshift
    - logs:/var/log/airflow
    - compiled:/var/cache/moodshift
  depends_on:
    prepare: { condition: service_completed_successfully }

x-timing: &timing
  interval: 60s
  timeout: 45s
  retries: 3
  start_period: 120s

x-worker: &worker
  <<: *airflow
  env_file: credentials.env
  # A worker that is told to stop finishes its tasks first.
  stop_grace_period: 5m
  depends_on:
    api-server: { condition: service_healthy }
  healthcheck:
    <<: *timing
    test:
      - CMD-SHELL
      - celery --app airflow.providers.celery.executors.celery_executor.app inspect ping --timeout 20 --destination "celery@$$HOSTNAME"

services:
  postgres:
    <<: *common
    image: postgres:15
    user: postgres
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/set_up.py}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]
      interval: 10s
      retries: 6

  redis:
    <<: *common
    image: redis:7.2
    user: redis
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/set_up.py}
    command: [sh, -c, 'exec redis-server --appendonly yes --requirepass "$$REDISCLI_AUTH"']
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 10s
      retries: 6

  # Makes or migrates Airflow's tables, and makes the one-slot pool.
  prepare:
    <<: *airflow
    command: [python, -m, pipeline.airflow.prepare]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }

  api-server:
    <<: *airflow
    environment:
      <<: *environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run deploy/set_up.py}
    command:
      - sh
      - -c
      - >-
        printf '{"admin": "%s"}' "$$ADMIN_PASSWORD" > "$$AIRFLOW_HOME/simple_auth_manager_passwords.json.generated"
        && exec airflow api-server --host 0.0.0.0 --port 8080
    ports:
      - 127.0.0.1:${UI_PORT:-8080}:8080
    healthcheck:
      <<: *timing
      interval: 10s
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/api/v2/version')"]

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *timing
      test: [CMD, airflow, jobs, check, --local, --job-type, SchedulerJob]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *timing
      test: [CMD, airflow, jobs, check, --local, --job-type, DagProcessorJob]

  # Pulls and scores. Run as many as there is work for.
  worker:
    <<: *worker
    command: [airflow, celery, worker, --skip-serve-logs, --queues, default, --concurrency, "${WORKER_TASKS:-2}"]
    deploy:
      replicas: 2

  # The only service that opens warehouse.duckdb.
  warehouse-worker:
    <<: *worker
    command: [airflow, celery, worker, --skip-serve-logs, --queues, warehouse, --concurrency, "1"]

  reports:
    <<: *common
    build: *build
    init: true
    command: [python, -m, http.server, "8000", --bind, 0.0.0.0, --directory, /srv/moodshift/reports]
    volumes:
      - ${MOODSHIFT_HOME:-./moodshift-home}:/srv/moodshift:ro
    ports:
      - 127.0.0.1:${REPORTS_PORT:-8000}:8000
    healthcheck:
      <<: *timing
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/')"]

volumes:
  postgres:
  redis:
  logs:
  compiled:
