"""One module for each question a user asks: options in, one result out."""
