"""What every other folder uses: arrays, errors, files, text and executors."""
