"""The five published methods: `forecast`, `sections`, `entropy`, `graph` and `channels`."""
