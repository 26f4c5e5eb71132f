# thalweg::compiled holds the bodies of the public functions. It is built within the project that
# links it, since Eigen's alignment follows the compiler's flags.
function(thalweg_add_compiled include_dir)
  if(TARGET thalweg_compiled OR NOT CMAKE_CXX_COMPILER_LOADED)
    return()
  endif()
  add_library(thalweg_compiled STATIC EXCLUDE_FROM_ALL "${include_dir}/thalweg/compiled.cpp")
  add_library(thalweg::compiled ALIAS thalweg_compiled)
  set_target_properties(thalweg_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(thalweg_compiled PUBLIC thalweg::thalweg)
  target_compile_definitions(thalweg_compiled INTERFACE THALWEG_COMPILED)
  # The unit has more sections than Windows' usual object files can hold.
  if(MSVC)
    target_compile_options(thalweg_compiled PRIVATE /bigobj /utf-8)
  elseif(MINGW)
    target_compile_options(thalweg_compiled PRIVATE -Wa,-mbig-obj)
  endif()
endfunction()
