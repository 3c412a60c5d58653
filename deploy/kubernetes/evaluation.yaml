apiVersion: v1
kind: Service
metadata:
  name: evaluation
spec:
  # Headless: callers resolve every pod, and balance their calls themselves.
  clusterIP: None
  selector: { app: evaluation }
  ports:
    - { name: grpc, port: 5050 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: evaluation
  labels: { runs: plumewatch }
spec:
  replicas: 2
  serviceName: evaluation
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: evaluation }
  template:
    metadata:
      labels: { app: evaluation }
    spec:
      containers:
        - name: main
          args: [Plumewatch.Evaluation.dll]
          envFrom:
            - configMapRef: { name: plumewatch }
            - secretRef: { name: services }
          env:
            # One address for each replica. Without it, every replica holds whole sets.
            - name: PLUMEWATCH_PARTITION_URLS
              value: https://evaluation-0.evaluation:5050;https://evaluation-1.evaluation:5050
          resources:
            requests: { cpu: "1", memory: 3Gi }
            limits: { cpu: "4", memory: 3Gi }
