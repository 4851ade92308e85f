---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: cvar
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: cvar
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 50
  behavior:
    # A pod that goes takes its cache with it.
    scaleDown:
      stabilizationWindowSeconds: 900
