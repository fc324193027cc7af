FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 SSP_DATA_DIR=/data
WORKDIR /src
COPY requirements.txt .
RUN pip install -r requirements.txt
COPY . .
RUN pip install --no-deps . && useradd --create-home ssp && install -d -o ssp -m 700 /data

USER ssp
WORKDIR /home/ssp
VOLUME /data
EXPOSE 8000
CMD ["ssp", "up", "--host", "0.0.0.0"]
