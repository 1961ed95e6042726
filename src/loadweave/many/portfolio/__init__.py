"""Many meters, day after day. They are kept in shards, and each job works on one shard."""
