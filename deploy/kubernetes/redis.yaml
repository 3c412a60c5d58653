apiVersion: v1
kind: Service
metadata:
  name: redis
spec:
  selector: { app: redis }
  ports:
    - { name: redis, port: 6379 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: redis
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: redis }
  template:
    metadata:
      labels: { app: redis }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: main
          image: redis:7.2
          args: [sh, -c, 'exec redis-server /etc/redis/redis.conf --requirepass "$PLUMEWATCH_REDIS_PASSWORD"']
          envFrom:
            - secretRef: { name: redis }
          readinessProbe: { tcpSocket: { port: 6379 }, periodSeconds: 5 }
          livenessProbe: { tcpSocket: { port: 6379 }, periodSeconds: 20 }
          resources:
            requests: { cpu: 250m, memory: 1536Mi }
            limits: { cpu: "1", memory: 1536Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/plumewatch/tls, readOnly: true }
            - { name: configuration, mountPath: /etc/redis, readOnly: true }
      volumes:
        - { name: tls, secret: { secretName: tls } }
        - { name: configuration, configMap: { name: redis } }
