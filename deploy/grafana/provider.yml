apiVersion: 1
providers:
  - name: targetrank
    type: file
    options:
      path: /etc/dashboards
