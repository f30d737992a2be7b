timezone: UTC
rulebook: etso2003
