timezone: UTC
rulebook: ec2005
