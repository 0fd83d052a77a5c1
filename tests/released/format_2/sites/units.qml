<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="survival" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="0.0" upper="0.127999999999872" label="under 12.8% survive" render="true" symbol="0" />
      <range lower="0.127999999999872" upper="0.131999999999868" label="12.8% to 13.2% survive" render="true" symbol="1" />
      <range lower="0.131999999999868" upper="0.135999999999864" label="13.2% to 13.6% survive" render="true" symbol="2" />
      <range lower="0.135999999999864" upper="0.13999999999986001" label="13.6% to 14% survive" render="true" symbol="3" />
      <range lower="0.13999999999986001" upper="0.143999999999856" label="14% to 14.4% survive" render="true" symbol="4" />
      <range lower="0.143999999999856" upper="0.147999999999852" label="14.4% to 14.8% survive" render="true" symbol="5" />
      <range lower="0.147999999999852" upper="0.151999999999848" label="14.8% to 15.2% survive" render="true" symbol="6" />
      <range lower="0.151999999999848" upper="0.155999999999844" label="15.2% to 15.6% survive" render="true" symbol="7" />
      <range lower="0.155999999999844" upper="0.1565288632568561" label="15.6% or more survive" render="true" symbol="8" />
    </ranges>
    <symbols>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="0">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="253,243,184,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="217,232,161,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="2">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="181,220,138,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="3">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="130,198,140,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="4">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="79,176,142,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="5">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="57,148,142,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="6">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="35,120,142,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="7">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="34,89,124,255" type="QString" />
          </Option>
        </layer>
      </symbol>
      <symbol type="fill" alpha="1" clip_to_extent="1" name="8">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" value="solid" type="QString" />
            <Option name="outline_color" value="91,107,122,150" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="34,58,107,255" type="QString" />
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>2</layerGeometryType>
</qgis>
