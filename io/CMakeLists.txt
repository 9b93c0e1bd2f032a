# Each folder uses only those above it.
rushes_library(io_files SOURCES files/*.cpp USES base PRIVATE PkgConfig::toml PkgConfig::utf8proc)
rushes_library(io_framing SOURCES framing/*.cpp USES frame)
rushes_library(io_clip SOURCES clip/*.cpp USES io_files codecs)
rushes_library(io_libav SOURCES libav/*.cpp USES io_clip PRIVATE rushes_libav)
rushes_library(io_demux SOURCES demux/*.cpp USES io_framing io_libav PRIVATE rushes_libav)
rushes_library(io_sound SOURCES sound/*.cpp USES io_demux
               PRIVATE rushes_libav PkgConfig::ltc PkgConfig::pugixml)
rushes_library(io_mxf SOURCES mxf/*.cpp USES io_framing io_sound)
rushes_library(io_camera SOURCES camera/*.cpp USES io_mxf colour PRIVATE PkgConfig::pugixml)
rushes_library(io_editorial SOURCES editorial/*.cpp USES io_files frame PRIVATE PkgConfig::pugixml)
rushes_library(io_looks SOURCES looks/*.cpp USES io_editorial colour
               PRIVATE PkgConfig::ocio PkgConfig::pugixml)
rushes_library(io_graphics SOURCES graphics/*.cpp USES base
               PRIVATE PkgConfig::fontconfig PkgConfig::freetype PkgConfig::raqm PkgConfig::turbojpeg)
rushes_library(io_output SOURCES output/*.cpp USES io_mxf PRIVATE rushes_libav)
rushes_library(io_source SOURCES source/*.cpp USES io_camera io_output PRIVATE rushes_libav)
rushes_library(io_mhl SOURCES mhl/*.cpp USES io_output
               PRIVATE OpenSSL::Crypto PkgConfig::pugixml PkgConfig::xxhash)

add_library(rushes_io INTERFACE)
target_link_libraries(rushes_io INTERFACE rushes_io_graphics rushes_io_looks rushes_io_mhl
                      rushes_io_source)

find_file(RUSHES_FONT DejaVuSans-Bold.ttf REQUIRED PATHS /usr/share/fonts
          PATH_SUFFIXES truetype/dejavu dejavu dejavu-sans-fonts TTF DOC "The font of burn-ins")
set_source_files_properties(graphics/font.cpp PROPERTIES
  COMPILE_DEFINITIONS RUSHES_FONT="${RUSHES_FONT}")
