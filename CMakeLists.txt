# Offers the generated C headers as the target sacschema::sacschema. See docs/languages/c.md.
cmake_minimum_required(VERSION 3.14)
project(sacschema LANGUAGES NONE)

add_library(sacschema INTERFACE)
add_library(sacschema::sacschema ALIAS sacschema)
target_include_directories(sacschema INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/schema/generated>"
  "$<INSTALL_INTERFACE:include/sacschema>")

install(FILES schema/generated/sac.h schema/generated/cybershake.h DESTINATION include/sacschema)
install(TARGETS sacschema EXPORT sacschema)
install(EXPORT sacschema NAMESPACE sacschema:: FILE sacschema-config.cmake DESTINATION share/cmake/sacschema)
