-- A hash's counters are read on first use, and written only once everything has been decided.
local KEY = 1
local CHANGED = 2
local READ_ON_USE = {__index = function(counts, field)
  local value = tonumber(redis.call('HGET', counts[KEY], field)) or 0
  counts[field] = value
  return value
end}

local function counters(key)
  return setmetatable({key, {}}, READ_ON_USE)
end

-- Reads several in one command.
local function read(counts, ...)
  local values = redis.call('HMGET', counts[KEY], ...)
  for place = 1, #values do
    local field = select(place, ...)
    if not rawget(counts, field) then counts[field] = tonumber(values[place]) or 0 end
  end
end

local function set(counts, field, value)
  counts[field] = value
  counts[CHANGED][field] = true
end

local function add(counts, field, amount)
  if amount ~= 0 then set(counts, field, counts[field] + amount) end
end

local function is_over(limit, counts, field, amount)
  return limit and amount > limit - counts[field]
end

-- Says whether any had changed.
local function save(counts)
  local arguments = {}
  for field in pairs(counts[CHANGED]) do
    arguments[#arguments + 1] = field
    arguments[#arguments + 1] = whole(counts[field])
  end
  for first = 1, #arguments, 2000 do  -- Lua can pass only so many
    redis.call('HSET', counts[KEY], unpack(arguments, first, math.min(first + 1999, #arguments)))
  end
  return #arguments > 0
end

