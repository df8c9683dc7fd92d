"""CAN databases as other tools write them, put into the form that cantools reads rightly."""
