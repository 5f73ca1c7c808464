# `docker compose up --build`, then open http://localhost:8000/. See docs/docker.md.
x-banditroute: &banditroute
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    BANDITROUTE_BROKER: mqtt://mosquitto:1883
    BANDITROUTE_BROKER_USERNAME: ${BANDITROUTE_BROKER_USERNAME:-}
    BANDITROUTE_BROKER_PASSWORD: ${BANDITROUTE_BROKER_PASSWORD:-}
  depends_on:
    mosquitto: {condition: service_healthy}

services:
  mosquitto:
    image: eclipse-mosquitto:2.0
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./deploy:/mosquitto/config:ro"]
    healthcheck:
      # A broker that wants a password refuses this login with status 5, which shows as well that it is up.
      test: [CMD, sh, -c, "mosquitto_pub -h 127.0.0.1 -p 1883 -t healthcheck -n || [ $$? = 5 ]"]
      interval: 5s
      timeout: 5s
      retries: 5

  service:
    <<: *banditroute
    # No token, because the port is published on loopback only.
    command: serve geant-live --baseline link-state --controller mqtt --host 0.0.0.0 --no-auth --data /data
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["data:/data"]
    stop_grace_period: 20s
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      timeout: 5s
      start_period: 60s

  controller:
    <<: *banditroute
    command: [controller]
    healthcheck:
      test: [CMD, banditroute, controller, --check]
      interval: 15s
      timeout: 10s
      start_period: 30s

volumes:
  data:
