---
# Headless: the name gives every ready pod, so that clients can balance by call.
# A cluster IP would tie each HTTP/2 connection to one pod.
apiVersion: v1
kind: Service
metadata:
  name: cvar
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: cvar
  ports:
    - name: grpc
      port: 50051
    - name: http
      port: 8080
