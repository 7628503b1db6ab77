FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY followback /src/followback
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src && rm -r /src

RUN useradd --create-home followback && install -d -o followback /campaign /tokens
USER followback
ENV FOLLOWBACK_CONFIG_DIR=/tokens PYTHONUNBUFFERED=1
VOLUME ["/campaign", "/tokens"]
WORKDIR /campaign
ENTRYPOINT ["followback"]
CMD ["serve", "--port", "8720"]
