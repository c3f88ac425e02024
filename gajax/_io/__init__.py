"""Reading the files that poses come in. It uses NumPy alone, so that no digit is lost to float32."""
