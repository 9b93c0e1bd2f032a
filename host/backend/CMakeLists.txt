# A program adds the CUDA back end itself: rushes_cuda, or in the tests its emulation.
rushes_library(backend SOURCES *.cpp USES cpu plan)
