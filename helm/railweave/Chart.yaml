apiVersion: v2
name: railweave
description: Railway scheduling over gRPC
type: application
version: 0.2.0
appVersion: 0.2.0
# Native gRPC probes, and the disruption budget's policy for unhealthy pods.
kubeVersion: ">=1.27.0-0"
keywords: [railway, timetable, scheduling, grpc]
