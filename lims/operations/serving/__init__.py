"""What `flowlims serve` needs to be reached from the network: addresses and HTTPS."""
