"""One module for each computing stage of the pipeline: parameters in, tables out."""
