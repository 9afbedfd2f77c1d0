# docker compose up                      the demo graph
# GRAPH=./edges.csv docker compose up    your edge file or graph file
# docs/operations.md has the rest.
name: targetrank

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  targetrank:
    <<: *confined
    build: .
    read_only: true
    tmpfs: [/tmp]
    stop_grace_period: 20s
    deploy:
      replicas: ${REPLICAS:-1}
    environment:
      TARGETRANK_GRAPH: ${GRAPH:+/data/graph}
      TARGETRANK_API_KEY: ${TARGETRANK_API_KEY:-}
      TARGETRANK_CORS_ORIGINS: ${TARGETRANK_CORS_ORIGINS:-}
      TARGETRANK_WORKERS: ${TARGETRANK_WORKERS:-}
      TARGETRANK_QUEUE: ${TARGETRANK_QUEUE:-}
      TARGETRANK_TIMEOUT: ${TARGETRANK_TIMEOUT:-}
      TARGETRANK_VERIFY: ${TARGETRANK_VERIFY:-}
      TARGETRANK_ACCESS_LOG: ${TARGETRANK_ACCESS_LOG:-}
    volumes:
      - cache:/opt/cache
      - type: bind
        source: ${GRAPH:-./app/demo}
        target: /data/graph
        read_only: true
        bind:
          create_host_path: false

  nginx:
    <<: *confined
    image: nginxinc/nginx-unprivileged:1.28.0-alpine
    read_only: true
    tmpfs: [/tmp]
    depends_on: [targetrank]
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.1
    depends_on: [prometheus]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      # There is no account, and so no password: visitors can only view.
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/dashboards/targetrank.json
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./deploy/grafana/provider.yml:/etc/grafana/provisioning/dashboards/targetrank.yml:ro
      - ./deploy/grafana/dashboard.json:/etc/dashboards/targetrank.json:ro

volumes:
  cache:
  prometheus:
