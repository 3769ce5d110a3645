"""What times at waypoints give: legs, leader and follower pairs, and traffic figures."""
