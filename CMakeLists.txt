# The streaming kernel as a C library: the target ouspindles::ouspindles.
# The Python package is built by pip, and does not use this file.
cmake_minimum_required(VERSION 3.21)
file(STRINGS mne_ouspindles/_version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ouspindles VERSION ${version} LANGUAGES C)
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

file(GLOB sources CONFIGURE_DEPENDS csrc/stream/*.c)
add_library(ouspindles ${sources} csrc/dsp/biquad.c csrc/dsp/envelope.c)
add_library(ouspindles::ouspindles ALIAS ouspindles)
set_target_properties(ouspindles PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF SOVERSION 1
                      WINDOWS_EXPORT_ALL_SYMBOLS ON)

# A folder with the public header alone, so that the others cannot shadow a user's.
configure_file(csrc/ouspindles.h include/ouspindles.h COPYONLY)
target_include_directories(ouspindles INTERFACE
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# Fast maths would hide NaN, and fused multiply-adds give other bits on other processors.
if(MSVC)
  target_compile_options(ouspindles PRIVATE /fp:precise)
else()
  target_compile_options(ouspindles PRIVATE -fno-fast-math -ffp-contract=off -fno-math-errno)
  target_link_libraries(ouspindles PRIVATE m)
endif()

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/ouspindles)
file(RELATIVE_PATH INCLUDE_FROM_LIB ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(csrc/ouspindles.pc.in ouspindles.pc @ONLY)
write_basic_package_version_file(ouspindles-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS ouspindles EXPORT ouspindles-config)
install(EXPORT ouspindles-config NAMESPACE ouspindles:: DESTINATION ${package})
install(FILES ${PROJECT_BINARY_DIR}/ouspindles-config-version.cmake DESTINATION ${package})
install(FILES ${PROJECT_BINARY_DIR}/ouspindles.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES csrc/ouspindles.h TYPE INCLUDE)
