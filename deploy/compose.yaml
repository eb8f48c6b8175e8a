# The five domains, one container each: docker compose -f deploy/compose.yaml up
# Then: docker compose -f deploy/compose.yaml exec d1 lightfed path create a d5/z
# d1's page is at http://127.0.0.1:7403. This is a lab: all five share one volume, keys included.
name: lightfed

x-pce: &pce
  image: lightfed
  pull_policy: never
  volumes: ["lab:/data"]
  read_only: true
  cap_drop: [ALL]
  depends_on: { init: { condition: service_completed_successfully } }

services:
  init:
    image: lightfed
    build: { context: .., dockerfile: deploy/Dockerfile }
    volumes: ["lab:/data"]
    entrypoint: [sh, -c, "test -d d1 || lightfed lab init --topology five-domains --dir . --containers"]
  d1:
    <<: *pce
    environment: { LIGHTFED_CONFIG: d1/pce.toml }
    ports: ["127.0.0.1:7403:7403"]
  d2:
    <<: *pce
    environment: { LIGHTFED_CONFIG: d2/pce.toml }
    ports: ["127.0.0.1:7407:7407"]
  d3:
    <<: *pce
    environment: { LIGHTFED_CONFIG: d3/pce.toml }
    ports: ["127.0.0.1:7411:7411"]
  d4:
    <<: *pce
    environment: { LIGHTFED_CONFIG: d4/pce.toml }
    ports: ["127.0.0.1:7415:7415"]
  d5:
    <<: *pce
    environment: { LIGHTFED_CONFIG: d5/pce.toml }
    ports: ["127.0.0.1:7419:7419"]

volumes:
  lab:
