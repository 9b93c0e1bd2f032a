rushes_helper(match SOURCES main.cpp USES match_workflow)
