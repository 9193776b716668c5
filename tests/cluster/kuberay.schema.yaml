# The fields of ray.io/v1 that the manifests use, with their types in KubeRay's API reference.
# Any other field is refused, so a new one must be looked up and added here.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [apiVersion, kind, metadata, spec]
properties:
  apiVersion: { const: ray.io/v1 }
  kind: { enum: [RayCluster, RayJob] }
  metadata: { type: object, required: [name] }
  spec: { type: object }
if: { properties: { kind: { const: RayJob } } }
then: { properties: { spec: { $ref: "#/$defs/job" } } }
else: { properties: { spec: { $ref: "#/$defs/cluster" } } }
$defs:
  count: { type: integer, minimum: 0 }
  startParams: { type: object, additionalProperties: { type: string } }
  job:
    additionalProperties: false
    required: [entrypoint, rayClusterSpec]
    properties:
      entrypoint: { type: string }
      backoffLimit: { $ref: "#/$defs/count" }
      shutdownAfterJobFinishes: { type: boolean }
      ttlSecondsAfterFinished: { $ref: "#/$defs/count" }
      rayClusterSpec: { $ref: "#/$defs/cluster" }
  cluster:
    additionalProperties: false
    required: [headGroupSpec]
    properties:
      rayVersion: { type: string }
      enableInTreeAutoscaling: { type: boolean }
      authOptions:
        additionalProperties: false
        properties: { mode: { enum: [disabled, token] } }
      autoscalerOptions:
        additionalProperties: false
        properties: { idleTimeoutSeconds: { $ref: "#/$defs/count" } }
      headGroupSpec:
        additionalProperties: false
        required: [template]
        properties:
          serviceType: { enum: [ClusterIP, NodePort, LoadBalancer] }
          rayStartParams: { $ref: "#/$defs/startParams" }
          template: { type: object }
      workerGroupSpecs:
        type: array
        items:
          additionalProperties: false
          required: [groupName, minReplicas, maxReplicas, template]
          properties:
            groupName: { type: string }
            replicas: { $ref: "#/$defs/count" }
            minReplicas: { $ref: "#/$defs/count" }
            maxReplicas: { $ref: "#/$defs/count" }
            rayStartParams: { $ref: "#/$defs/startParams" }
            template: { type: object }
