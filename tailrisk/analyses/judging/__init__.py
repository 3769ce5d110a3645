"""What every verdict on a risk shares: its findings, and the assumptions that it could rest on."""
