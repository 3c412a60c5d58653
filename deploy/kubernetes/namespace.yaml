apiVersion: v1
kind: Namespace
metadata:
  name: plumewatch
  labels: { pod-security.kubernetes.io/enforce: restricted }
