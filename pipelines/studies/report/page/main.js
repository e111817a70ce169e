showVerdict();
startPlayer();
showComparison();
