"""The broker that `embedded = true` starts: Mosquitto, or failing that amqtt."""
