"""What crosses between processes: values, interfaces, logs and the zygote protocol."""
