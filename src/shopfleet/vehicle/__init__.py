"""What runs on a vehicle: localisation, path following, safety and VDA 5050."""
