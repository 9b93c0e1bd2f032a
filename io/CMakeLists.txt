rushes_library(io
  SOURCES ale.cpp card_links.cpp csv.cpp font.cpp jpeg.cpp output_names.cpp record.cpp
          settings_file.cpp system_fonts.cpp text_file.cpp
          avid/op_atom.cpp avid/packages.cpp avid/partitions.cpp
          camera/avchd.cpp camera/boxes.cpp camera/exif.cpp camera/facts.cpp camera/maker_boxes.cpp
          camera/maker_keys.cpp camera/maker_xml.cpp camera/recognise.cpp camera/smpte.cpp
          live/backlog.cpp live/connection.cpp live/feed.cpp live/recording_muxer.cpp
          looks/cdl_file.cpp looks/cube_writer.cpp looks/lut_file.cpp looks/lut_text.cpp
          looks/ocio.cpp looks/ocio_views.cpp
          match/frame_grabber.cpp match/match_file.cpp
          media/frame_sampler.cpp media/input.cpp media/libav.cpp media/picture_census.cpp
          media/movie_writer.cpp media/muxer.cpp media/mxf_descriptors.cpp media/mxf_header.cpp
          media/mxf_sets.cpp media/pixel_format.cpp media/probe.cpp media/refusals.cpp
          media/silent_damage.cpp media/sound_reader.cpp media/sound_writer.cpp
          media/still_headers.cpp media/stills_writer.cpp media/stream_tags.cpp media/streams.cpp
          media/timing.cpp media/video_decoder.cpp media/video_encoder.cpp media/video_reader.cpp
          mhl/card_checker.cpp mhl/digest.cpp mhl/generation.cpp mhl/history.cpp mhl/journal.cpp
          mhl/manifest_writer.cpp
          sound/bwf.cpp sound/camera_sound.cpp sound/correlation.cpp sound/ltc.cpp
          sound/pcm.cpp sound/take.cpp
  USES colour
  PRIVATE rushes_libav OpenSSL::Crypto PkgConfig::fontconfig PkgConfig::freetype
          PkgConfig::ltc PkgConfig::ocio PkgConfig::raqm
          PkgConfig::pugixml PkgConfig::toml PkgConfig::turbojpeg PkgConfig::utf8proc
          PkgConfig::xxhash)

find_file(RUSHES_FONT DejaVuSans-Bold.ttf REQUIRED PATHS /usr/share/fonts
          PATH_SUFFIXES truetype/dejavu dejavu dejavu-sans-fonts TTF DOC "The font of burn-ins")
set_source_files_properties(font.cpp PROPERTIES COMPILE_DEFINITIONS RUSHES_FONT="${RUSHES_FONT}")
