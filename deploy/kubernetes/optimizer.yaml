apiVersion: v1
kind: Service
metadata:
  name: optimizer
spec:
  # Headless: callers resolve every pod, and balance their calls themselves.
  clusterIP: None
  selector: { app: optimizer }
  ports:
    - { name: grpc, port: 5050 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: optimizer
  labels: { runs: plumewatch }
spec:
  replicas: 2
  selector:
    matchLabels: { app: optimizer }
  template:
    metadata:
      labels: { app: optimizer }
    spec:
      containers:
        - name: main
          args: [Plumewatch.Optimizer.dll]
          envFrom:
            - configMapRef: { name: plumewatch }
            - secretRef: { name: services }
          resources:
            requests: { cpu: 500m, memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
