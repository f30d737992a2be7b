"""From what is due to what was paid: notices, receipts and disputes. It moves no money."""
