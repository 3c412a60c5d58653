apiVersion: v1
kind: Service
metadata:
  name: simulation
spec:
  # Headless: callers resolve every pod, and balance their calls themselves.
  clusterIP: None
  selector: { app: simulation }
  ports:
    - { name: grpc, port: 5050 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: simulation
  labels: { runs: plumewatch }
spec:
  selector:
    matchLabels: { app: simulation }
  template:
    metadata:
      labels: { app: simulation }
    spec:
      containers:
        - name: main
          args: [Plumewatch.Simulation.dll]
          envFrom:
            - configMapRef: { name: plumewatch }
            - secretRef: { name: services }
          resources:
            requests: { cpu: "2", memory: 3Gi }
            limits: { cpu: "2", memory: 3Gi }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: simulation
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: simulation }
  minReplicas: 1
  maxReplicas: 16
  # A worker is idle or flat out, so a low target adds workers quickly while shards are waiting.
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 40 }
