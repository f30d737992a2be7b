"""From readings to one value for each border, party and hour. It decides money: see `precedence`."""
