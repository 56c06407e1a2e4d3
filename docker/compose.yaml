# "docker compose up" prints the lab's address, with its token.
name: symkern
services:
  lab:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    init: true
    environment:
      # Passed on if it is set. Otherwise each start has a new random token.
      - JUPYTER_TOKEN
    ports:
      - "127.0.0.1:8888:8888"
    volumes:
      - notebooks:/home/symkern/lab/notebooks
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
volumes:
  notebooks:
