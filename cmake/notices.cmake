# Installs the licences of other people's code that is compiled into ours, where the system has them.
function(dunlin_install_notices destination component)
  foreach(package IN ITEMS libceres-dev libcli11-dev libeigen3-dev libhwy-dev libnanoflann-dev nlohmann-json3-dev)
    file(REAL_PATH /usr/share/doc/${package}/copyright notice)
    install(FILES ${notice} DESTINATION ${destination} RENAME ${package}.txt COMPONENT ${component} OPTIONAL)
  endforeach()
  install(FILES ${DUNLIN_WEB_DIR}/node_modules/three/LICENSE DESTINATION ${destination} RENAME three.txt
          COMPONENT ${component})
endfunction()
