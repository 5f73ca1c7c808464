"""The service on MQTT: routes and figures out, link events in, and a relay for remote controllers."""
