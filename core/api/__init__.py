"""What `import piperisk` offers. The commands are a thin layer over it."""
