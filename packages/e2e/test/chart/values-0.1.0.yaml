db:
  host: ""
  port: 5432
  name: hermes
  sslmode: verify-full
  caSecret: ""
  owner: hermes
  secret: ""

migrate:
  enabled: true
  roles: true
  resources:
    requests: { cpu: 100m, memory: 128Mi }

config: {}
secrets: []
env: []

imagePullSecrets: []
priorityClassName: ""

gateway:
  image: ""
  replicas: 2
  config: {}
  secrets: []
  tlsSecret: ""
  preStopSeconds: 5
  dataVolume: {}
  service: { type: ClusterIP, port: 8080, nodePort: null, externalTrafficPolicy: "", annotations: {} }
  ingress: { host: "", className: "", tlsSecret: "", annotations: {} }
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 1Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

scanner:
  image: ""
  replicas: 1
  config: {}
  secrets: []
  dataVolume: {}
  resources:
    requests: { cpu: 500m, memory: 1Gi }
    limits: { memory: 8Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

console:
  enabled: true
  image: ""
  replicas: 1
  config: {}
  secrets: []
  preStopSeconds: 5
  dataVolume: {}
  service: { type: ClusterIP, port: 8081, nodePort: null, externalTrafficPolicy: "", annotations: {} }
  ingress: { host: "", className: "", tlsSecret: "", annotations: {} }
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 1Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

disruptionBudget:
  enabled: true
  maxUnavailable: 1

metrics:
  enabled: true
  serviceMonitor: { enabled: false, labels: {} }

networkPolicy:
  enabled: true
  gatewayFrom: []
  consoleFrom: []
  metricsFrom:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: monitoring }
  databaseTo: []
  egress:
    - ports: [{ port: 443 }]
      to:
        - ipBlock: { cidr: 0.0.0.0/0, except: [169.254.0.0/16] }
        - ipBlock: { cidr: "::/0", except: ["fe80::/10", "fd00:ec2::/32"] }
  extraEgress: []
