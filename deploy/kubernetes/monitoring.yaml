apiVersion: v1
kind: Service
metadata:
  name: monitoring
spec:
  selector: { app: monitoring }
  ports:
    - { name: grpc, port: 5050 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: monitoring
  labels: { runs: plumewatch }
spec:
  # One process holds the state of the sensors.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: monitoring }
  template:
    metadata:
      labels: { app: monitoring }
    spec:
      containers:
        - name: main
          args: [Plumewatch.Monitoring.dll]
          envFrom:
            - configMapRef: { name: plumewatch }
            - secretRef: { name: services }
          resources:
            requests: { cpu: 250m, memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
