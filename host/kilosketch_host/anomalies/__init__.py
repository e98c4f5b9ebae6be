"""What `kilosketch anomalies` reads, finds and draws."""
