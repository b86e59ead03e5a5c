-- OSRM's own foot profile, made to find the shortest walk. LUA_PATH leads to its profiles.
local foot = require("foot")
local stock_setup = foot.setup

function foot.setup()
  local profile = stock_setup()
  profile.properties.weight_name = "distance"
  profile.properties.use_turn_restrictions = false
  profile.excludable = {}
  return profile
end

function foot.process_turn(_, turn)
  turn.weight, turn.duration = 0, 0
end

return foot
