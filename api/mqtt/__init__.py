"""MQTT: routes and figures out, link events in, and a controller in a process of its own."""
