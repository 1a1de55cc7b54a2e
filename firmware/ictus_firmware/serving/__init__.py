"""The wearable's end of the protocol: the link, the USB console and the requests."""
