timezone: UTC
rulebook: ec2005
options:
  recovery: carry_over
