variations:
  - name: x
    remove: stations.J.layouts
