---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cvar
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: cvar
