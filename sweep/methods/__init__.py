"""The methods: each takes `Cells` and returns `Points`. They know no back end, file or worker."""
