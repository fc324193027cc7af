-- Sums of what an address or an app has done lately. Each covers the current minute or hour and the one before,
-- so no span of that length has held more.
local function recent_sums(key, at)
  local WINDOWS = {minute = 60e6, hour = 3600e6}
  local RECENT_SECONDS = 7200
  local known = {}
  local sums = {}

  local function read(name, span)
    local field = name .. ':' .. span
    if known[field] then return known[field] end
    local window = math.floor(at / WINDOWS[span])
    local sum = {window = window, current = 0, previous = 0}
    local packed = redis.call('HGET', key, field)
    if packed then
      local stored_window, current, previous = cmsgpack.unpack(packed)
      if window == stored_window + 1 then
        sum.previous = current
      elseif window == stored_window or window == stored_window - 1 then  -- another worker's clock may be ahead
        sum = {window = stored_window, current = current, previous = previous}
      end
    end
    known[field] = sum
    return sum
  end

  function sums.current(name, span)
    return read(name, span).current
  end

  function sums.total(name, span)
    local sum = read(name, span)
    return sum.current + sum.previous
  end

  function sums.add(name, span, amount)
    if amount == 0 then return end
    local sum = read(name, span)
    sum.current = sum.current + amount
    sum.is_changed = true
  end

  function sums.save()
    local arguments = {}
    for field, sum in pairs(known) do
      if sum.is_changed then
        arguments[#arguments + 1] = field
        arguments[#arguments + 1] = cmsgpack.pack(sum.window, sum.current, sum.previous)
      end
    end
    if #arguments == 0 then return end
    redis.call('HSET', key, unpack(arguments))
    redis.call('EXPIRE', key, RECENT_SECONDS)
  end

  return sums
end

