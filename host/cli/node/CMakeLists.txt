rushes_helper(node SOURCES main.cpp USES service)
# It takes only the reading of settings and cards from the libraries that need libav.
target_link_options(rushes-node PRIVATE LINKER:--as-needed)
