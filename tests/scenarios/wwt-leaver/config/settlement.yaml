rulebook: wwt
timezone: UTC
