apiVersion: v1
kind: Service
metadata:
  name: store
spec:
  selector: { app: store }
  ports:
    - { name: grpc, port: 5050 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: store
  labels: { runs: plumewatch }
spec:
  # One process owns the catalog.
  replicas: 1
  serviceName: store
  selector:
    matchLabels: { app: store }
  template:
    metadata:
      labels: { app: store }
    spec:
      containers:
        - name: main
          args: [Plumewatch.ScenarioStore.dll]
          envFrom:
            - configMapRef: { name: plumewatch }
            - secretRef: { name: services }
          resources:
            requests: { cpu: "1", memory: 3Gi }
            limits: { cpu: "4", memory: 3Gi }
          volumeMounts:
            - { name: data, mountPath: /var/lib/plumewatch }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 100Gi }
