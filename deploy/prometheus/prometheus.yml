global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [rules.yml]

scrape_configs:
  - job_name: targetrank
    # Docker's DNS gives one address for each replica.
    dns_sd_configs:
      - names: [targetrank]
        type: A
        port: 8000
        refresh_interval: 5s
