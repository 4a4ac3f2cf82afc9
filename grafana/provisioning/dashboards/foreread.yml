apiVersion: 1
providers:
  - name: Foreread
    type: file
    options:
      path: /etc/dashboards
