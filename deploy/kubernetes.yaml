# A node, its broker and workers. docs/service.md says what to make first: the image, the secret
# `rushes`, and the shared claim `footage`.
apiVersion: v1
kind: Service
metadata:
  name: rushes-nats
spec:
  selector: {app: rushes-nats}
  ports:
    - {name: nats, port: 4222}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: rushes-nats
spec:
  serviceName: rushes-nats
  selector:
    matchLabels: {app: rushes-nats}
  template:
    metadata:
      labels: {app: rushes-nats}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      containers:
        - name: nats
          image: nats:2.10
          args: [--jetstream, --store_dir, /data, --auth, $(RUSHES_NATS_TOKEN)]
          env:
            - name: RUSHES_NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: rushes, key: RUSHES_NATS_TOKEN}
          readinessProbe:
            tcpSocket: {port: 4222}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: rushes
spec:
  selector: {app: rushes-node}
  ports:
    - {name: http, port: 8709}
---
# One replica only: its SQLite file is the queue's truth, and needs a block device.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: rushes-node
spec:
  serviceName: rushes
  selector:
    matchLabels: {app: rushes-node}
  template:
    metadata:
      labels: {app: rushes-node}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      # A group for the pod's volumes would rewrite the owner and mode of every camera original,
      # so only the state's volume is handed over.
      initContainers:
        - name: own-state
          image: rushes:1.0.0
          command: [chown, "10001:10001", /var/lib/rushes]
          securityContext:
            runAsNonRoot: false
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [CHOWN]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/rushes}
      containers:
        - name: node
          image: rushes:1.0.0
          args: [serve, --listen, "0.0.0.0:8709", --watch, /ingest, -o, /dailies, --jobs, "0",
                 --nats, "nats://rushes-nats:4222"]
          envFrom:
            - secretRef: {name: rushes}
          ports:
            - {name: http, containerPort: 8709}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: footage, mountPath: /ingest, subPath: ingest, readOnly: true}
            - {name: footage, mountPath: /dailies, subPath: dailies}
            - {name: state, mountPath: /var/lib/rushes}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: footage
          persistentVolumeClaim: {claimName: footage}
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: rushes-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: rushes-worker}
  template:
    metadata:
      labels: {app: rushes-worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than --drain, so that a clip in hand is finished or handed back.
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: rushes:1.0.0
          args: [worker, --root, /ingest, -o, /dailies, --drain, "60",
                 --nats, "nats://rushes-nats:4222"]
          env:
            - name: RUSHES_NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: rushes, key: RUSHES_NATS_TOKEN}
          resources:
            # rushes takes as many threads as the CPU limit allows.
            limits:
              cpu: "4"
              memory: 4Gi
              # nvidia.com/gpu: 1
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: footage, mountPath: /ingest, subPath: ingest, readOnly: true}
            - {name: footage, mountPath: /dailies, subPath: dailies}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: footage
          persistentVolumeClaim: {claimName: footage}
        - name: scratch
          emptyDir: {}
